import { fill } from '@roundcall/core/competition';
import type { Tree } from '@roundcall/input/yaml';
import type { Notes } from './notes.js';

type Scalar = Extract<Tree, { kind: 'scalar' }>;

const neverFilled = /(password|pw|secret)$/i;

export interface Source {
  notes: Notes;
  /** In YAML a bare `007` has a spelling to keep. In TOML it is a mistake. */
  bareText: boolean;
  /** The name of the engine that the file is for. */
  engine: string;
}

/** One map of the source. Keys match in any letter case, and each that nobody reads is listed as lost. */
export class Section {
  readonly line: number;
  private readonly entries = new Map<string, { key: string; line: number; tree: Tree }>();
  private readonly unread = new Set<string>();
  private readonly children: Section[] = [];

  /** `subject` names this section in notes, and its children until they take a name of their own. */
  constructor(
    tree: Tree,
    private readonly source: Source,
    private readonly title: string = 'The file',
    public subject: string = '',
  ) {
    this.line = tree.line;
    if (tree.kind !== 'map') this.refuse(`${title} must hold keys and values.`);
    else for (const [key, entry] of tree.entries) this.enter(key, entry);
  }

  private enter(key: string, entry: { line: number; tree: Tree }): void {
    const name = key.toLowerCase();
    const earlier = this.entries.get(name);
    if (earlier) this.refuse(`The key "${key}" is also on line ${earlier.line}. Keep one of the two.`, key);
    this.entries.set(name, { key, ...entry });
    this.unread.add(name);
  }

  private lineOf(key: string = ''): number {
    return this.entries.get(key.toLowerCase())?.line ?? this.line;
  }

  private take(key: string): Tree | undefined {
    this.unread.delete(key.toLowerCase());
    const tree = this.entries.get(key.toLowerCase())?.tree;
    return tree?.kind === 'scalar' && tree.value === null && tree.text === '' ? undefined : tree;
  }

  private scalar<Value>(
    key: string,
    form: string,
    read: (scalar: Scalar) => Value | undefined,
    tree: Tree | undefined = this.take(key),
  ): Value | undefined {
    const value = tree?.kind === 'scalar' ? read(tree) : undefined;
    if (tree && value === undefined) this.refuse(`"${key}" must be ${form}.`, key);
    return value;
  }

  private items(key: string): Tree[] {
    const tree = this.take(key);
    return tree?.kind === 'list' ? tree.items : tree ? [tree] : [];
  }

  get engine(): string {
    return this.source.engine;
  }

  /** Converts a part that may have mistakes. Each is listed as lost, followed by `outcome`. */
  attempt<Value>(convert: () => Value, outcome: string): { value: Value; failed: boolean } {
    const { value, mistakes } = this.source.notes.attempt(convert);
    for (const { line, message } of mistakes)
      this.source.notes.add('lost', line, this.subject, `${message} ${outcome}`);
    return { value, failed: mistakes.length > 0 };
  }

  has(key: string): boolean {
    return this.entries.has(key.toLowerCase());
  }

  text(key: string, tree?: Tree): string | undefined {
    const read = ({ value, text }: Scalar): string | undefined =>
      this.source.bareText || typeof value === 'string' ? text : undefined;
    const text = this.scalar(key, 'text in quotes', read, tree);
    if (text && !neverFilled.test(key) && fill(text, { number: 1, info: {} }) !== text)
      this.changed(`${key} holds {team}, which roundcall replaces with the team's number.`, key);
    return text;
  }

  /** Text that must be there. After an error it is empty, so that reading can go on to the next error. */
  needed(key: string): string {
    const tree = this.take(key);
    if (!tree || (tree.kind === 'scalar' && tree.text === ''))
      this.refuse(`${this.title} needs a value for "${key}".`, key);
    return this.text(key) ?? '';
  }

  texts(key: string): string[] {
    return this.items(key).flatMap((item) => this.text(key, item) ?? []);
  }

  integer(key: string): number | undefined {
    return this.scalar(key, 'a whole number, 0 or more', ({ text }) =>
      /^\d{1,9}$/.test(text.trim()) ? Number(text) : undefined,
    );
  }

  flag(key: string): boolean {
    const read = ({ text }: Scalar): boolean | undefined =>
      /^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined;
    return this.scalar(key, 'true or false', read) ?? false;
  }

  /** A time as it was written, with or without a zone. */
  time(key: string): string | undefined {
    return this.scalar(key, 'a time such as 2027-03-06T09:00:00-05:00', ({ text }) =>
      /^\d{4}-\d\d-\d\d/.test(text) ? text : undefined,
    );
  }

  /** A time of day that stands for a span, in seconds. */
  span(key: string): number | undefined {
    return this.scalar(key, 'a span such as 01:30:00', ({ text }) =>
      /^(\d\d):(\d\d):(\d\d)/
        .exec(text)
        ?.slice(1)
        .reduce((sum, part) => sum * 60 + Number(part), 0),
    );
  }

  sections(key: string): Section[] {
    return this.items(key).flatMap((item) => {
      const section = new Section(item, this.source, `This entry of "${key}"`, this.subject);
      this.children.push(section);
      return item.kind === 'map' ? section : [];
    });
  }

  /** A section that is absent reads as an empty one. */
  section(key: string): Section {
    const tree = this.take(key) ?? { kind: 'map', line: this.line, size: 0, entries: new Map() };
    const section = new Section(tree, this.source, `"${key}"`, this.subject);
    this.children.push(section);
    return section;
  }

  /** Lists these keys as lost, if they are there. No value is shown, since any may be a secret. */
  drop(keys: string | readonly string[], reason: string): void {
    for (const key of [keys].flat()) if (this.take(key)) this.lost(`${key}: ${reason}`, key);
  }

  /** Marks keys as dealt with by a note on the whole section. */
  skip(...keys: string[]): void {
    for (const key of keys) this.take(key);
  }

  lost(message: string, key?: string): void {
    this.source.notes.add('lost', this.lineOf(key), this.subject, message);
  }

  changed(message: string, key?: string): void {
    this.source.notes.add('changed', this.lineOf(key), this.subject, message);
  }

  refuse(message: string, key?: string): void {
    this.source.notes.refuse(this.lineOf(key), message);
  }

  listUnread(): void {
    for (const name of this.unread)
      this.lost(`The key "${this.entries.get(name)?.key}" is not known here.`, name);
    for (const child of this.children) child.listUnread();
  }
}
