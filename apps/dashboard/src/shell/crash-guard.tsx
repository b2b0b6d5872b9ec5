import { Component, type ReactNode } from 'react';
import { Empty } from '../ui/loaded.js';

/** Stands in for a page that failed, most often because an upgrade removed the script that it asked for. */
export class CrashGuard extends Component<{ children: ReactNode }, { failed: boolean }> {
  override state = { failed: false };

  static getDerivedStateFromError(): { failed: boolean } {
    return { failed: true };
  }

  override render(): ReactNode {
    if (!this.state.failed) return this.props.children;
    return (
      <Empty title="This page could not be shown">
        <p>The engine may be out of reach, or may have been upgraded.</p>
        <button onClick={() => location.reload()}>Reload</button>
      </Empty>
    );
  }
}
