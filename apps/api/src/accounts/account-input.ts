import { z } from 'zod';
import { role } from '@roundcall/core/competition';
import { oneLine, teamNumber } from '@roundcall/routes';

export const grant = {
  role,
  team: teamNumber.nullable().default(null).describe("The blue role's team."),
};

export const accountName = oneLine(100);
export const anyPassword = z.string().max(1024);
export const chosenPassword = anyPassword.min(8);
