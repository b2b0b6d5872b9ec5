import { useImperativeHandle, useRef, type ReactNode, type Ref } from 'react';
import './yaml-editor.css';

export interface EditorHandle {
  showLine: (line: number) => void;
}

interface EditorProps {
  value: string;
  onChange: (value: string) => void;
  ref: Ref<EditorHandle>;
}

const example = `name: Spring Regional
teams: 12
services:
  - { name: web, type: http, host: '10.{team}.1.5' }`;

/** A plain text area with line numbers, so Tab, undo and screen readers work as they do anywhere. */
export function YamlEditor({ value, onChange, ref }: EditorProps): ReactNode {
  const area = useRef<HTMLTextAreaElement>(null);
  const gutter = useRef<HTMLDivElement>(null);
  const lines = value.split('\n');

  useImperativeHandle(ref, () => ({
    showLine(line) {
      if (!area.current) return;
      const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
      area.current.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
      area.current.focus();
      area.current.scrollTo(0, (line - 5) * parseFloat(getComputedStyle(area.current).lineHeight));
    },
  }));

  return (
    <div className="editor mono">
      <div ref={gutter} aria-hidden>
        {lines.map((_, index) => index + 1).join('\n')}
      </div>
      <textarea
        ref={area}
        aria-label="The competition, as YAML"
        value={value}
        placeholder={example}
        onChange={({ target }) => onChange(target.value)}
        onScroll={({ currentTarget }) => gutter.current?.scrollTo(0, currentTarget.scrollTop)}
        wrap="off"
        spellCheck={false}
        autoCapitalize="none"
      />
    </div>
  );
}
