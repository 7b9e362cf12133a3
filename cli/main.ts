import * as z from 'zod';
import { type HeadStart, takeHeadStart } from './backend.js';
import { allCommands } from './commands/index.js';
import { handleSignals, reportError } from './exit.js';
import { program } from './program.js';

export async function main(start?: HeadStart): Promise<void> {
  // On Node 20 the AWS SDK prints a paragraph that a user of this command can do nothing about.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  // Each schema is used about once, which does not repay compiling it.
  z.config({ jitless: true });
  if (start) takeHeadStart(start);
  handleSignals();
  try {
    await program(allCommands()).parseAsync();
  } catch (error) {
    process.exitCode = reportError(error);
  }
}
