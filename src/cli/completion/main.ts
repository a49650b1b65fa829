#!/usr/bin/env node
// kubectl calls this, as kubectl_complete-hpc, with the words that follow `kubectl hpc`.
process.argv.splice(2, 0, '__complete');
await import('../main.js');
