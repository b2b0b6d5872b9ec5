import type { Plugins } from './plugins.js';

/** The base of every detection plugin. Any method may be async. */
export abstract class Plugin {
  /** `detect` sets this when it finds what it looks for. */
  available: boolean = false;

  abstract detect(): void | Promise<void>;

  /** Runs only if the plugin is available and its dependencies are installed. */
  abstract buildConfig(): Plugins | Promise<Plugins>;

  dependenciesInstalled(): boolean | Promise<boolean> {
    return true;
  }
}
