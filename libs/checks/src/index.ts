import { addType, builtInOrigin, type ServiceTypeClass } from '@roundcall/core';
import { Agent } from './agent.js';
import { Any } from './any.js';
import { Dns } from './dns.js';
import { Feed } from './feed.js';
import { Http, Https } from './http.js';
import { Ssh } from './ssh.js';
import { Tcp } from './tcp.js';

const builtInTypes: Record<string, ServiceTypeClass> = {
  tcp: Tcp,
  http: Http,
  https: Https,
  ssh: Ssh,
  dns: Dns,
  any: Any,
  feed: Feed,
  agent: Agent,
};

export function registerBuiltInTypes(): void {
  for (const [name, type] of Object.entries(builtInTypes)) addType(name, type, builtInOrigin);
}
