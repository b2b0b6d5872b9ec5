import { describeDimensions } from '../metrics/index.js';
import type { AlarmChange } from './alarm.js';

export const notifyFormats = ['json', 'slack', 'discord'] as const;
export type NotifyFormat = (typeof notifyFormats)[number];

// Discord takes 2,000 characters.
const maxLength = 1800;
const maxLineLength = 400;

/** Hosts and teams' servers choose parts of the text, so none of it may become a link, a mention or a new line. */
const escapes = {
  slack: (text: string): string =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  discord: (text: string): string => text.replace(/[\\*_~`|<[\]#]/g, '\\$&'),
};

function lineOf({ state, name, dimensions, text }: AlarmChange): string {
  const where = describeDimensions(dimensions);
  const line = `${state.toUpperCase()}: ${name}${where && ` (${where})`}${state === 'firing' ? `. ${text}` : ''}`;
  const characters = [...line.replace(/\s+/g, ' ')];
  return characters.slice(0, maxLineLength).join('') + (characters.length > maxLineLength ? '…' : '');
}

/** One message for any number of changes. Those that do not fit are counted. */
export function chatMessage(format: 'slack' | 'discord', changes: readonly AlarmChange[]): object {
  let text = '';
  for (const [index, change] of changes.entries()) {
    const line = escapes[format](lineOf(change));
    if (index === 0 || text.length + line.length <= maxLength) {
      text += `${line}\n`;
      continue;
    }
    const rest = changes.slice(index);
    const firing = rest.filter(({ state }) => state === 'firing').length;
    text += `And ${rest.length} more: ${firing} firing, ${rest.length - firing} resolved. The control room lists those that fire.`;
    break;
  }
  const suppressEmbeds = 4;
  return format === 'slack'
    ? { text: text.trimEnd(), mrkdwn: false, unfurl_links: false, unfurl_media: false }
    : { content: text.trimEnd(), allowed_mentions: { parse: [] }, flags: suppressEmbeds };
}
