import { addType, builtInOrigin, type ServiceTypeClass } from '@roundcall/core';
import * as exported from './built-in-types.js';

const builtInTypes: Record<string, ServiceTypeClass> = exported;

export const builtInTypeNames: readonly string[] = Object.keys(builtInTypes).sort();

export function registerBuiltInTypes(): void {
  for (const [name, type] of Object.entries(builtInTypes)) addType(name, type, builtInOrigin);
}
