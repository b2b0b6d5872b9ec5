import { writeFileSync } from 'node:fs';
import { competitionJsonSchema } from '@roundcall/core/competition';
import { everyTypeExample, examplePath } from './every-type-example.js';
import { referencePath, serviceTypesReference } from './service-types-reference.js';

// Tests fail when a file that this writes is out of date.
writeFileSync('competition.schema.json', `${JSON.stringify(competitionJsonSchema(), null, 2)}\n`);
writeFileSync(referencePath, await serviceTypesReference());
writeFileSync(examplePath, await everyTypeExample());
