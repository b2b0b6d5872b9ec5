import { withQuery } from '../api/client.js';

// An inject's name goes in the query, since it may hold a dot.

export const gradingLink = (inject: string): string => withQuery('/judge/injects/grade', { inject });

export const editingLink = (inject?: string): string => withQuery('/judge/injects/edit', { inject });
