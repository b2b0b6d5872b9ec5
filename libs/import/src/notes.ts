import { InputError, plainText } from '@roundcall/input';

/** `lost` was not carried over. `changed` was, but works another way or rests on a guess. */
export interface Note {
  kind: 'lost' | 'changed';
  /** The first line of the source that it applies to. */
  line: number;
  /** The services or accounts that it applies to. Empty for the file as a whole. */
  subjects: string[];
  message: string;
}

const maxErrors = 100;

/** What the reader of an import must be told, each thing once however many teams repeat it. */
export class Notes {
  private readonly notes = new Map<string, Omit<Note, 'subjects'> & { subjects: Set<string> }>();
  private readonly errors = new Map<string, number>();
  private caught: { line: number; message: string }[] | undefined;

  constructor(readonly file: string) {}

  add(kind: Note['kind'], line: number, subject: string, message: string): void {
    const note = this.notes.get(message) ?? { kind, line, subjects: new Set(), message };
    note.line = Math.min(note.line, line);
    if (subject) note.subjects.add(subject);
    this.notes.set(message, note);
  }

  refuse(line: number, message: string): void {
    if (this.caught) this.caught.push({ line, message });
    else if (this.errors.size < maxErrors)
      this.errors.set(plainText(`${this.file}:${line}: ${message}`, 2000), line);
  }

  /** Runs a part whose mistakes must not stop the rest, and hands them back. */
  attempt<Value>(convert: () => Value): { value: Value; mistakes: { line: number; message: string }[] } {
    const outer = this.caught;
    const mistakes = (this.caught = []);
    try {
      return { value: convert(), mistakes };
    } finally {
      this.caught = outer;
    }
  }

  /** Throws every error at once. */
  stopIfRefused(): void {
    const errors = [...this.errors].sort((a, b) => a[1] - b[1]).map(([text]) => text);
    if (errors.length > 0) throw new InputError(errors.join('\n'));
  }

  list(): Note[] {
    return [...this.notes.values()]
      .map((note) => ({ ...note, subjects: [...note.subjects] }))
      .sort((a, b) => a.line - b.line);
  }
}
