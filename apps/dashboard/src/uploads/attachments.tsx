import { useEffect, useState, type ReactNode } from 'react';
import type { Attachment } from '@roundcall/routes';
import { formatNumber } from '../ui/format.js';
import { PdfFrame } from './pdf-frame.js';
import './attachments.css';

const maxTextBytes = 2 ** 20;

function formatSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20
    ? `${Math.round(bytes / 1024)} KiB`
    : `${formatNumber(Math.round((bytes / 2 ** 20) * 10) / 10)} MiB`;
}

type Content = { pdf: string } | { text: string } | { note: string };

const unreadable = { note: 'Download this file to read it.' };

async function fetchContent({ name, url }: Attachment, signal: AbortSignal): Promise<Content> {
  const reply = await fetch(url, { signal });
  if (!reply.ok) throw new Error(reply.statusText);
  const bytes = new Uint8Array(await reply.arrayBuffer());
  const isPdf =
    String.fromCharCode(...bytes.subarray(0, 5)) === '%PDF-' ||
    (/\.pdf$/i.test(name) && String.fromCharCode(...bytes.subarray(0, 1024)).includes('%PDF-'));
  // The type is ours, so the browser hands the bytes to its PDF viewer and never reads them as a page.
  if (isPdf) return { pdf: URL.createObjectURL(new Blob([bytes], { type: 'application/pdf' })) };
  if (bytes.length > maxTextBytes) return unreadable;
  const text = new TextDecoder(
    bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8',
  ).decode(bytes);
  return text.includes('\0') ? unreadable : { text };
}

function Document({ file }: { file: Attachment }): ReactNode {
  const [content, setContent] = useState<Content>({ note: 'Loading…' });
  useEffect(() => {
    const leaving = new AbortController();
    const fetching = fetchContent(file, leaving.signal).catch(() => ({
      note: 'It could not be loaded.',
    }));
    void fetching.then((fetched) => leaving.signal.aborted || setContent(fetched));
    return () => {
      leaving.abort();
      void fetching.then((fetched) => 'pdf' in fetched && URL.revokeObjectURL(fetched.pdf));
    };
  }, [file]);
  if ('pdf' in content) return <PdfFrame title={file.name} url={content.pdf} />;
  return 'text' in content ? (
    <LongText label={file.name} text={content.text} />
  ) : (
    <p className="muted">{content.note}</p>
  );
}

/** Pictures go in an <img> and all else is text, so that SVG and HTML are read and not run. */
function Preview({ file }: { file: Attachment }): ReactNode {
  if (/\.(png|jpe?g|gif|webp|bmp|avif)$/i.test(file.name)) return <img src={file.url} alt={file.name} />;
  if (/\.pdf$/i.test(file.name) || file.size <= maxTextBytes) return <Document file={file} />;
  return <p className="muted">{unreadable.note}</p>;
}

export function LongText({ label, text }: { label: string; text: string }): ReactNode {
  return (
    <pre className="long-text" role="group" aria-label={label} tabIndex={0}>
      {text}
    </pre>
  );
}

export function Attachments({
  files,
  show,
}: {
  files: Attachment[];
  show?: 'previews' | 'digests';
}): ReactNode {
  if (files.length === 0) return null;
  return (
    <ul className="attachments">
      {files.map((file) => (
        <li key={file.url}>
          <p>
            <a href={file.url} download>
              <bdi>{file.name}</bdi>
            </a>{' '}
            <span className="muted">{formatSize(file.size)}</span>
          </p>
          {show === 'digests' && <code className="muted">SHA-256 {file.sha256}</code>}
          {show === 'previews' && <Preview file={file} />}
        </li>
      ))}
    </ul>
  );
}
