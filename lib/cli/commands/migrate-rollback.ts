import type { Command } from 'commander';
import { command, forceOption, positiveInteger, pretendOption } from '../command.js';
import type { WritingFlags } from '../command.js';
import { migrating } from '../migrating.js';
import { counted } from '../terminal.js';

export function migrateRollback(): Command {
  return command('migrate:rollback', 'Undo the last batch of migrations', '', '--step 1 --force')
    .option('--step <count>', 'undo this many migrations instead', positiveInteger)
    .addOption(pretendOption())
    .addOption(forceOption())
    .action(async (_flags, self: Command) => {
      const flags = self.optsWithGlobals<WritingFlags & { step?: number }>();
      const { pretend, step: steps } = flags;
      await migrating(flags, {
        destroys: `roll back the last ${steps ? counted(steps, 'migration') : 'batch of migrations'}`,
        idle: 'Nothing to roll back.',
        ifMissing: 'refuse',
        run: (migrator) => migrator.rollback({ pretend, steps }),
      });
    });
}
