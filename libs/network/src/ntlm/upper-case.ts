// NTLM hashes a username in capitals, and a server makes them from a table of its own, letter by letter.

// Georgian and Cherokee got their capitals after either table was made.
const inNoTable = /[\u10d0-\u10ff\u13f8-\u13fd\uab70-\uabbf]/;
// Such as Romanian's ș and ț.
const notInOldTable =
  /[\u0180\u0195\u019a\u019e\u01bf\u01f9\u0219-\u0252\u0371-\u037d\u03d7-\u03e1\u03f2-\u03fb\u0450\u045d\u048b-\u048f\u04c6\u04ca\u04ce\u04cf\u04ed\u04f7\u04fb-\u052f]/;

/** `oldCase` is the table of Samba, and of Windows before Vista. */
export function upperCase(name: string, oldCase: boolean): string {
  return name.replace(/[^]/g, (letter) => {
    if (inNoTable.test(letter) || (oldCase && notInOldTable.test(letter))) return letter;
    const capital = letter.toUpperCase();
    // ß, ı and µ have no capital that is theirs alone.
    return capital.toLowerCase() === letter || letter === 'ς' ? capital : letter;
  });
}
