// The tab's title has two sources: the page that is shown, and the count of unread news.
const parts = { page: '', unread: 0 };

export function setTitle(change: Partial<typeof parts>): void {
  const { page, unread } = Object.assign(parts, change);
  document.title = `${unread > 0 ? `(${unread}) ` : ''}${page && `${page} · `}roundcall`;
}
