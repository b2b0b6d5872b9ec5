import { addType, builtInOrigin, type ServiceTypeClass } from '@roundcall/core';

const builtInTypes: Record<string, ServiceTypeClass> = {};

export function registerBuiltInTypes(): void {
  for (const [name, type] of Object.entries(builtInTypes)) addType(name, type, builtInOrigin);
}
