import { ServicePlugin } from 'roundcall';

export default class Wiki extends ServicePlugin {
  constructor() {
    super({
      serviceName: 'wiki',
      processNames: ['wiki-server'],
      serviceApiUrl: 'http://127.0.0.1:3000/health',
      searchPattern: 'ok',
    });
  }
}
