/** Whether a subclass has the member itself. A plugin may bring its own ServiceType, so that is known by its depth. */
function declares(type: object, has: (subclass: { prototype: object }) => boolean): boolean {
  const parent = Object.getPrototypeOf(type) as object;
  return parent !== Function.prototype && (has(type as { prototype: object }) || declares(parent, has));
}

/** Gives a type that names no `kind` the one that its hooks imply, since they would never be called otherwise. */
export function inferKind(type: { kind: string }): void {
  if (declares(type, (subclass) => Object.hasOwn(subclass, 'kind'))) return;
  const overrides = (hook: string): boolean =>
    declares(type, ({ prototype }) => Object.hasOwn(prototype, hook));
  if (overrides('doMassCheck') && !overrides('doCheck')) type.kind = 'mass';
  else if (overrides('resolveMulti')) type.kind = 'multi';
}
