import { registerAgentCheck } from 'roundcall';
import Health from '../checks.d/health.js';

registerAgentCheck('health', Health);
