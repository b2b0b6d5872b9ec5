import { useEffect } from 'react';

/** Single keys, which work in a field for a number too, but not where text is typed. */
export function useKeys(actions: Partial<Record<string, () => void>>): void {
  useEffect(() => {
    function press(event: KeyboardEvent): void {
      const action = actions[event.key.toLowerCase()];
      const typing = (event.target as Element).closest(
        'textarea, select, dialog, input:not([type=number], [type=checkbox])',
      );
      if (!action || typing || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    }
    addEventListener('keydown', press);
    return () => removeEventListener('keydown', press);
  });
}
