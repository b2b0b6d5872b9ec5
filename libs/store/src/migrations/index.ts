import { AddAlarms } from './add-alarms.js';
import { AddJudgesAndDirectories } from './add-judges-and-directories.js';
import { AddJudging } from './add-judging.js';
import { AddSelfTests } from './add-self-tests.js';
import { AddPackedMeasurements } from './add-packed-measurements.js';
import { CreateAccounts } from './create-accounts.js';
import { CreateCompetition } from './create-competition.js';
import { CreateMetrics } from './create-metrics.js';
import { SignTheRecord } from './sign-the-record.js';

// The number that ends each migration's name orders them. A released migration never changes.
export const migrations = [
  CreateCompetition,
  CreateAccounts,
  CreateMetrics,
  AddJudgesAndDirectories,
  AddSelfTests,
  AddPackedMeasurements,
  AddAlarms,
  SignTheRecord,
  AddJudging,
];
