import { InputError } from '@roundcall/input';

/** A change names something that does not exist. */
export class NotFoundError extends InputError {}

/** A change is well formed, but cannot be made as things stand. */
export class ConflictError extends InputError {}
