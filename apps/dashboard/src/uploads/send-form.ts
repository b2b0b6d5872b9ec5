import type { Reply, Route } from '@roundcall/routes';
import { ApiError, call } from '../api/client.js';
import { pathOf } from '../api/routes.js';

export const uploadLimits = { files: 20, fileBytes: 50 * 2 ** 20 };

/** Sends a form with its files. What is too large is refused here, before any time is spent on it. */
export async function sendForm<Name extends Route>(
  route: Name,
  parts: Record<string, string | number>,
  form: FormData,
): Promise<Reply<Name>> {
  const files = form.getAll('files').filter((file) => file instanceof File);
  const large = files.find(({ size }) => size > uploadLimits.fileBytes);
  if (large) throw new ApiError(413, `${large.name} is larger than the limit of 50 MiB.`);
  if (files.length > uploadLimits.files)
    throw new ApiError(413, `There are more files than the limit of ${uploadLimits.files}.`);
  return call('POST', pathOf(route, parts), form);
}
