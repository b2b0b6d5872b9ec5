import { useState } from 'react';
import type { Reply, Route } from '@roundcall/routes';
import { ApiError, postForm } from '../api/client.js';
import { pathOf } from '../api/routes.js';

export const uploadLimits = { files: 20, fileBytes: 50 * 2 ** 20 };

export interface Upload {
  send: <Name extends Route>(
    route: Name,
    parts: Record<string, string | number>,
    form: FormData,
  ) => Promise<Reply<Name>>;
  /** The share that has gone, while files are on their way. */
  sent: number | undefined;
}

/** What is too large is refused here, before any time is spent on it. */
function checkSizes(files: File[]): void {
  const large = files.find(({ size }) => size > uploadLimits.fileBytes);
  if (large) throw new ApiError(413, `${large.name} is larger than the limit of 50 MiB.`);
  if (files.length > uploadLimits.files)
    throw new ApiError(413, `There are more files than the limit of ${uploadLimits.files}.`);
}

/** Sends a form with its files. Closing the tab would lose it, so meanwhile the browser asks first. */
export function useUpload(): Upload {
  const [sent, setSent] = useState<number>();
  const send: Upload['send'] = async (route, parts, form) => {
    const files = form
      .getAll('files')
      .filter((file): file is File => file instanceof File && file.name !== '');
    checkSizes(files);
    const hold = (event: Event): void => event.preventDefault();
    const onSent = (share: number): void => setSent(files.length > 0 ? share : undefined);
    addEventListener('beforeunload', hold);
    onSent(0);
    try {
      return await postForm(pathOf(route, parts), form, onSent);
    } finally {
      removeEventListener('beforeunload', hold);
      setSent(undefined);
    }
  };
  return { send, sent };
}
