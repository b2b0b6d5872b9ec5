import type { ReactNode } from 'react';
import { Ask } from '../../ui/ask.js';

export function EnabledTag({ enabled }: { enabled: boolean }): ReactNode {
  return enabled ? <span className="tag good">Enabled</span> : <span className="tag warn">Disabled</span>;
}

export function EnableButton({
  name,
  enabled,
  set,
}: {
  name: string;
  enabled: boolean;
  set: (enabled: boolean) => Promise<unknown>;
}): ReactNode {
  const verb = enabled ? 'Disable' : 'Enable';
  return (
    <Ask label={verb} title={`${verb} ${name}?`} act={() => set(!enabled)}>
      <p>
        {enabled
          ? 'From the next round it is not checked and earns nothing. Its results and points stay.'
          : 'It is checked and scored again from the next round.'}
      </p>
    </Ask>
  );
}
