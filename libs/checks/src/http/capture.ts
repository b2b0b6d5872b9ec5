import { compilePattern, entities } from '@roundcall/network';
import { headerValues, type Reply } from '@roundcall/network/http';

const maxValueLength = 256 * 1024;

function unescapeJson(text: string): string {
  try {
    return String(JSON.parse(`"${text}"`));
  } catch {
    return text;
  }
}

function endsInScript(html: string): boolean {
  const lower = html.toLowerCase();
  return lower.lastIndexOf('<script') > lower.lastIndexOf('</script');
}

/** What a pattern's first group matches in a reply, as the value that a browser would take from there. */
export function capture(pattern: string, { output, markup, headers }: Reply): string | undefined {
  const { text } = output;
  const matcher = compilePattern(pattern).matcher(text);
  if (!matcher.find()) return undefined;
  const group = Math.min(1, matcher.groupCount());
  const value = (matcher.group(group) ?? '').slice(0, maxValueLength);
  if (!markup)
    return /json|javascript/i.test(headerValues(headers, 'content-type').join())
      ? unescapeJson(value)
      : value;
  if (!/[&\\]/.test(value)) return value;
  return endsInScript(text.slice(0, matcher.start(group)))
    ? unescapeJson(value)
    : entities().decodeHTMLAttribute(value);
}
