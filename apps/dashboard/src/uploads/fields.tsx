import { useState, type ReactNode } from 'react';
import { Field } from '../ui/form.js';
import { formatPercent } from '../ui/format.js';
import { uploadLimits, type Upload } from './use-upload.js';

export function FilesField({
  label = 'Files',
  upload: { sent },
}: {
  label?: string;
  upload: Upload;
}): ReactNode {
  return (
    <>
      <Field label={label} hint={`Up to ${uploadLimits.files} files, of 50 MiB each.`}>
        <input type="file" name="files" multiple />
      </Field>
      {sent !== undefined && (
        <p className="row">
          <progress aria-label="Upload" value={sent} />
          {sent < 1 ? `${formatPercent(sent)} sent.` : 'Storing it.'} Keep this page open.
        </p>
      )}
    </>
  );
}

/** Where an attack landed, and where it came from. */
export function AttackFields({ host = 'web or 10.3.1.5' }: { host?: string }): ReactNode {
  return (
    <>
      <Field label="Host">
        <input name="host" maxLength={253} placeholder={host} />
      </Field>
      <Field label="Source address">
        <input name="sourceAddress" maxLength={253} placeholder="172.16.0.9" />
      </Field>
    </>
  );
}

/** Typed text that outlasts a failed upload, a reload and an ended session, until the tab is closed. */
export function useDraft(key: string): [string, (text: string) => void] {
  const [text, setText] = useState(() => {
    try {
      return sessionStorage.getItem(`draft ${key}`) ?? '';
    } catch {
      return '';
    }
  });
  function keep(typed: string): void {
    setText(typed);
    try {
      sessionStorage.setItem(`draft ${key}`, typed);
    } catch {
      // Where storage is forbidden or full, the text lasts as long as the page.
    }
  }
  return [text, keep];
}
