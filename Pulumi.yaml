name: logflume
description: Log pipelines on AWS, chosen in stack config.
runtime:
  name: nodejs
  options:
    typescript: false
main: dist/stacks/main.js
stackConfigDir: stacks
