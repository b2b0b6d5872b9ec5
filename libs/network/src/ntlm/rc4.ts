/** An RC4 stream. NTLM needs it, and Node's OpenSSL no longer has it. */
export function rc4(key: Buffer): (data: Buffer) => Buffer {
  const state = Buffer.from(Array.from({ length: 256 }, (_, index) => index));
  const at = (index: number): number => state.readUInt8(index & 255);
  const swap = (a: number, b: number): void => void ([state[a], state[b]] = [at(b), at(a)]);
  for (let i = 0, j = 0; i < 256; i++) swap(i, (j = (j + at(i) + key.readUInt8(i % key.length)) & 255));
  let i = 0;
  let j = 0;
  return (data) =>
    Buffer.from(
      data.map((byte) => {
        i = (i + 1) & 255;
        swap(i, (j = (j + at(i)) & 255));
        return byte ^ at(at(i) + at(j));
      }),
    );
}
