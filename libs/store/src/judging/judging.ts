import type { Competitions } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import type { Signatures } from '../record/signatures.js';
import { Announcements } from './announcements.js';
import { Docket } from './docket.js';
import { Files } from './files.js';
import { Findings } from './findings.js';
import { Flags } from './flags.js';
import { Grades } from './grades.js';
import { Incidents } from './incidents.js';
import { InjectEdits } from './inject-edits.js';
import { Injects } from './injects.js';
import { NewsFeed } from './news-feed.js';
import { Submissions } from './submissions.js';

/** The part of an event that people score, and not checks. */
export class Judging {
  readonly files: Files;
  readonly injects: Injects;
  readonly edits: InjectEdits;
  readonly submissions: Submissions;
  readonly grades: Grades;
  readonly findings: Findings;
  readonly flags: Flags;
  readonly incidents: Incidents;
  readonly announcements: Announcements;
  readonly news: NewsFeed;

  constructor(pool: Sql, competitions: Competitions, signatures: Signatures, secret: string) {
    const docket = new Docket(competitions, signatures);
    this.files = new Files(pool);
    this.injects = new Injects(pool, competitions, docket, this.files);
    this.edits = new InjectEdits(pool, competitions, this.files);
    this.submissions = new Submissions(pool, competitions, docket, this.files);
    this.grades = new Grades(pool, competitions, docket);
    this.findings = new Findings(pool, docket, this.files);
    this.flags = new Flags(pool, competitions, secret);
    this.incidents = new Incidents(pool, docket, this.files);
    this.announcements = new Announcements(pool, docket);
    this.news = new NewsFeed(pool, competitions, this.announcements);
  }
}
