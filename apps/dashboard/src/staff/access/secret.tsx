import { useState, type ReactNode } from 'react';
import { Notice } from '../../ui/notice.js';

export function Secret({ what, value }: { what: string; value: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  return (
    <>
      <Notice tone="good">This is {what}. It is shown only this once.</Notice>
      <div className="row">
        <code className="secret">{value}</code>
        {/* Browsers offer the clipboard only over HTTPS or on loopback. */}
        {isSecureContext && (
          <button onClick={() => void navigator.clipboard.writeText(value).then(() => setCopied(true))}>
            {copied ? 'Copied' : 'Copy'}
          </button>
        )}
      </div>
    </>
  );
}
