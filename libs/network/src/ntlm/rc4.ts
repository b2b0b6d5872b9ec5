/** An RC4 stream. NTLM and old Kerberos keys need it, and Node's OpenSSL no longer has it. */
export function rc4(key: Buffer): (data: Buffer) => Buffer {
  const state = Uint8Array.from({ length: 256 }, (_, index) => index);
  /** Returns the sum of the two. */
  const swap = (a: number, b: number): number => {
    const [first, second] = [state[a] ?? 0, state[b] ?? 0];
    state[a] = second;
    state[b] = first;
    return (first + second) & 255;
  };
  for (let i = 0, j = 0; i < 256; i++)
    swap(i, (j = (j + (state[i] ?? 0) + key.readUInt8(i % key.length)) & 255));
  let i = 0;
  let j = 0;
  return (data) => {
    const result = Buffer.alloc(data.length);
    for (let at = 0; at < data.length; at++) {
      i = (i + 1) & 255;
      j = (j + (state[i] ?? 0)) & 255;
      result[at] = (data[at] ?? 0) ^ (state[swap(i, j)] ?? 0);
    }
    return result;
  };
}
