export type Path = readonly PropertyKey[];

export interface Problem {
  line: number;
  /** Such as `services[1].port`. Empty for the file as a whole. */
  path: string;
  message: string;
}

export function describePath(path: Path): string {
  return path
    .map((key, index) => (typeof key === 'number' ? `[${key}]` : `${index ? '.' : ''}${String(key)}`))
    .join('');
}

const maxProblems = 1000;

/** Gathers problems in line order, each once. */
export class Problems {
  private readonly found = new Map<string, Problem>();

  constructor(private readonly lineOf: (path: Path) => number) {}

  /** `predicate` finishes a sentence that starts with the path. `at` is the place to point to. */
  add(path: Path, predicate: string, at: Path = path): void {
    this.addSentence(at, `${describePath(path) || 'The file'} ${predicate}`);
  }

  addSentence(path: Path, message: string, line: number = this.lineOf(path)): void {
    // One mistake in a template would otherwise be repeated for every team.
    const key = `${line} ${describePath(path)} ${message.replace(/"[^"]*"|\d+/g, '')}`;
    if (this.found.size < maxProblems && !this.found.has(key))
      this.found.set(key, { line, path: describePath(path), message });
  }

  list(): Problem[] {
    return [...this.found.values()].sort((a, b) => a.line - b.line);
  }
}
