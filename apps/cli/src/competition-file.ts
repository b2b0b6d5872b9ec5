import { registerBuiltInTypes } from '@roundcall/checks';
import { InputError } from '@roundcall/input';
import {
  describeProblem,
  validateCompetitionFile,
  type Competition,
  type Validation,
} from '@roundcall/core/competition';

export async function validateFile(file: string): Promise<Validation> {
  registerBuiltInTypes();
  // Plugins are loaded here, and what they print must not end up in a command's JSON.
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    return await validateCompetitionFile(file);
  } finally {
    process.stdout.write = write;
  }
}

/** Prints the warnings, and throws every error at once. */
export function accept(file: string, { competition, errors, warnings }: Validation): Competition {
  if (!competition) throw new InputError(errors.map((error) => describeProblem(file, error)).join('\n'));
  for (const warning of warnings)
    console.error(describeProblem(file, { ...warning, message: `warning: ${warning.message}` }));
  return competition;
}

export async function readCompetition(file: string): Promise<Competition> {
  return accept(file, await validateFile(file));
}
