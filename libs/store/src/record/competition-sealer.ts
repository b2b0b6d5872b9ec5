import type { Competition } from '@roundcall/core/competition';
import { Sealer } from '@roundcall/core/sealing';

/**
 * Seals a competition with a note that its record is signed. Only the secret can take the note off again,
 * so removing the signatures does not make a database pass for one of a release that had none.
 */
export class CompetitionSealer {
  private readonly sealer: Sealer<Competition & { signed?: true }>;

  constructor(secret: string) {
    this.sealer = new Sealer(secret, 'competition');
  }

  seal(competition: Competition): string {
    return this.sealer.seal({ ...competition, signed: true });
  }

  open(sealed: string): Competition | undefined {
    const opened = this.sealer.open(sealed);
    delete opened?.signed;
    return opened;
  }

  predatesSignatures(sealed: string): boolean {
    const opened = this.sealer.open(sealed);
    return opened !== undefined && !opened.signed;
  }
}
