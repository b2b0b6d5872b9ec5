import { createHash } from 'node:crypto';

/** The same choice for the same seed and subject, and no way to tell it without the seed. */
export function pickFrom<Choice>(
  seed: string,
  subject: string,
  choices: readonly Choice[],
): Choice | undefined {
  if (choices.length <= 1) return choices[0];
  return choices[
    createHash('sha256').update(`${seed}\0${subject}`).digest().readUIntBE(0, 6) % choices.length
  ];
}
