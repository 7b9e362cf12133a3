// First, so that a thread is starting while the rest loads.
import './early-pool.js';
import { allCommands } from './commands/index.js';
import { handleSignals, reportError } from './exit.js';
import { program } from './program.js';

// On Node 20 the AWS SDK prints a paragraph that a user of this command can do nothing about.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

handleSignals();
program(allCommands())
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = reportError(error);
  });
