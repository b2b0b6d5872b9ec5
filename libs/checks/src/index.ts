import { addType, builtInOrigin, type ServiceTypeClass } from '@roundcall/core';
import { Tcp } from './tcp.js';

const builtInTypes: Record<string, ServiceTypeClass> = {
  tcp: Tcp,
};

export function registerBuiltInTypes(): void {
  for (const [name, type] of Object.entries(builtInTypes)) addType(name, type, builtInOrigin);
}
