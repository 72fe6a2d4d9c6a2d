import { join } from 'node:path';
import type { Command } from 'commander';
import { capitalized } from '../../support/naming.js';
import { quoted } from '../../support/wording.js';
import { command, forceOption } from '../command.js';
import { generate, typedWords } from '../generating.js';
import type { GeneratingFlags } from '../generating.js';
import { modelsFolder } from '../models.js';
import { Project } from '../project.js';
import type { ProjectFlags } from '../project.js';
import { modelSource } from '../templates.js';
import { CommandError, EXIT } from '../terminal.js';

export function makeModel(): Command {
  return command('make:model', 'Write a new model', 'BlogPost')
    .argument('<name>', 'its class, in the singular')
    .option('--pretend', 'print the file, and write nothing')
    .addOption(forceOption('overwrite the file without asking'))
    .action(async (typed: string, _flags, self: Command) => {
      const flags = self.optsWithGlobals<ProjectFlags & GeneratingFlags>();
      const words = typedWords(typed);
      const name = /^\p{Lu}[^ _-]*$/u.test(typed) ? typed : words.map(capitalized).join('');
      if (!/^\p{L}/u.test(name) || ['Model', 'DateTime', 'Object', 'Symbol', 'Reflect', 'TypeError'].includes(name))
        throw new CommandError(`A model cannot be called ${quoted(name)}. Choose another name.`, {
          exitCode: EXIT.usage,
        });
      const path = join(modelsFolder(await Project.open(flags)), `${words.join('-')}.ts`);
      await generate(new Map([[path, modelSource(name)]]), flags);
    });
}
