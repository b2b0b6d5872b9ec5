import { Plugin, Plugins } from 'roundcall';

export default class Example extends Plugin {
  detect(): void {
    this.available = true;
  }

  buildConfig(): Plugins {
    const config = new Plugins();
    config.example = {
      init_config: null,
      instances: [{ name: 'example', dimensions: { example_key: 'example_value' } }],
    };
    return config;
  }
}
