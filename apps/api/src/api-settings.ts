/** Injected by its class, as are Store, Queues and prom-client's Registry. */
export class ApiSettings {
  constructor(
    readonly databaseUrl: string,
    readonly secret: string,
    readonly adminToken: string | undefined,
  ) {}
}

export const LOG = Symbol('log');
