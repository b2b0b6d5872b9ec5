export interface HttpRequest {
  method: string;
  path: string;
  /** Includes Host. */
  headers: Record<string, string>;
  body?: string | Buffer;
}

/** A reply's headers as they came: name, value, name, value. */
export type RawHeaders = readonly (Buffer | string)[];

/** Takes a reply as it arrives. Each method returns true to stop reading. */
export interface ReplySink {
  head(status: number, headers: RawHeaders): boolean;
  data(chunk: Buffer): boolean;
}

/** As much as curl and browsers take. */
export const maxHeaderBytes = 256 * 1024;

/** The values of a header, whose name is given in lower case. */
export function headerValues(headers: RawHeaders, name: string): string[] {
  const values: string[] = [];
  for (let index = 0; index < headers.length; index += 2) {
    const key = headers[index];
    if (key?.length === name.length && key.toString('latin1').toLowerCase() === name)
      values.push(headers[index + 1]?.toString('latin1').trim() ?? '');
  }
  return values;
}

/** Lays headers over others, whatever their letter case. */
export function withHeaders(
  base: Record<string, string>,
  added: Record<string, string> = {},
): Record<string, string> {
  const names = Object.keys(added).map((name) => name.toLowerCase());
  const kept = Object.entries(base).filter(([name]) => !names.includes(name.toLowerCase()));
  return { ...Object.fromEntries(kept), ...added };
}
