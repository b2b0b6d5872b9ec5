init_config:

instances: [{}]
