import type { Finding, Incident } from '@roundcall/routes';

export interface Suggestion {
  finding: Finding;
  /** Why it fits. Empty if only the team does. */
  reasons: string[];
}

/** `hosts` gives the address of each of the team's services, since one side may write "web" and the other 10.3.1.5. */
export function suggestFindings(
  report: Pick<Incident, 'team' | 'host' | 'sourceAddress' | 'text'>,
  findings: readonly Finding[],
  hosts: readonly { name: string; host: string }[],
): Suggestion[] {
  const plain = (text: string): string => {
    const lower = text.toLowerCase();
    return hosts.find(({ name }) => name.toLowerCase() === lower)?.host.toLowerCase() ?? lower;
  };
  const words = new Set(report.text.split(/[^\w.:-]+/).map((word) => plain(word.replace(/[.:]+$/, ''))));
  const fits = (claimed: string | null, reported: string | null): boolean =>
    claimed !== null && (reported === null ? words.has(plain(claimed)) : plain(claimed) === plain(reported));
  const counts = ({ decision }: Finding): number => Number(decision?.approve ?? true);
  return findings
    .filter(({ team }) => team === report.team)
    .map((finding) => ({
      finding,
      reasons: [
        ...(fits(finding.host, report.host) ? ['Same host'] : []),
        ...(fits(finding.sourceAddress, report.sourceAddress) ? ['Same source'] : []),
      ],
    }))
    .sort((a, b) => counts(b.finding) - counts(a.finding) || b.reasons.length - a.reasons.length);
}
