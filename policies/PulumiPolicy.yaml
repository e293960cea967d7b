description: Proves that a stack delivers its logs, and checks its storage, IAM, limits and pipelines.
runtime: nodejs
