import { z } from 'zod';
import { competitionLimits, time } from '@roundcall/core/competition';
import { instant, oneLine, teamNumber } from './fields.js';
import { defineRoutes, type TypesOf } from './route.js';
import { prose } from './uploads.js';

const audience = z
  .union([z.enum(['public', 'blue', 'red']), z.array(teamNumber).min(1).max(competitionLimits.teams)])
  .describe('Everybody, every team, the red team, or a list of teams.');

const announcement = z
  .object({
    id: z.int(),
    title: z.string(),
    text: z.string().describe('Markdown.'),
    audience,
    at: instant,
    pinned: z.boolean(),
    scheduled: z.boolean().describe('Its time has not come.'),
  })
  .meta({ id: 'Announcement' });
export type Announcement = z.output<typeof announcement>;

export const announcementRoutes = defineRoutes({
  'GET /announcements': {
    allow: 'anyone',
    query: z.strictObject({
      scheduled: z.enum(['true', 'false']).optional().describe('Shows judges those whose time has not come.'),
    }),
    summary: 'The announcements that the caller may see by now: the pinned, then the newest first.',
    reply: z.object({ announcements: z.array(announcement) }),
  },
  'POST /announcements': {
    allow: ['judge'],
    body: z.strictObject({
      title: oneLine(200),
      text: z.union([z.literal(''), prose]).default(''),
      audience,
      at: time.optional().describe('When it appears. By default, now.'),
      pinned: z.boolean().default(false),
    }),
    summary: 'Makes an announcement.',
    reply: announcement,
  },
  'DELETE /announcements/:id': {
    allow: ['judge'],
    summary: 'Withdraws an announcement. It stays on record.',
    reply: announcement,
  },
});

export type AnnouncementRoutes = TypesOf<typeof announcementRoutes>;
