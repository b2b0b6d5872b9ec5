import { Plugin } from './plugin.js';
import { Plugins, watchApi, watchProcess } from './plugins.js';
import { findProcessByCommandLine } from '../processes/processes.js';

export interface ServiceDescription {
  /** Becomes the dimension `service`. */
  serviceName: string;
  /** Texts to find in command lines. The service is available when any is found. */
  processNames: readonly string[];
  serviceApiUrl?: string;
  /** A pattern that the API's answer must hold. */
  searchPattern?: string;
}

/** Detects a service by its processes, watches those that run, and checks its API over HTTP. */
export class ServicePlugin extends Plugin implements ServiceDescription {
  serviceName: string = '';
  processNames: readonly string[] = [];
  serviceApiUrl?: string;
  searchPattern?: string;
  #found: string[] = [];

  /** A subclass passes its description here, or sets the same fields. */
  constructor(description?: ServiceDescription) {
    super();
    Object.assign(this, description);
  }

  detect(): void | Promise<void> {
    this.#found = this.processNames.filter((name) => findProcessByCommandLine(name));
    this.available = this.#found.length > 0;
  }

  buildConfig(): Plugins | Promise<Plugins> {
    const { serviceName: service, serviceApiUrl: url, searchPattern: pattern } = this;
    const dimensions = { service };
    return Plugins.merge(
      ...this.#found.map((name) => watchProcess(name, { dimensions })),
      url ? watchApi(url, { name: `${service}-api`, pattern, dimensions }) : new Plugins(),
    );
  }
}
