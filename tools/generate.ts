import { writeFileSync } from 'node:fs';
import { competitionJsonSchema } from '@roundcall/core/competition';

// Tests fail when a file that this writes is out of date.
writeFileSync('competition.schema.json', `${JSON.stringify(competitionJsonSchema(), null, 2)}\n`);
