import { CreateCompetition } from './create-competition.js';

// The number that ends each migration's name orders them. A released migration never changes.
export const migrations = [CreateCompetition];
