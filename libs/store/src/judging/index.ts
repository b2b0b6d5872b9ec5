export { csvRows } from '../export/csv.js';
export { readersOf } from './announcements.js';
export { overAllowance, TooLargeError, type Holder, type KeptFile } from './files.js';
export { refundIn } from './incidents.js';
export type { Readers } from './news.js';
