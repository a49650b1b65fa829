import { Argument, type Command } from 'commander';
import { readBeside } from '../../render/read-beside.js';
import { examples } from '../output.js';

const ZSH = `#compdef kubectl-hpc
_kubectl_hpc() {
  local -a lines described suffix
  local line directive
  lines=("\${(@f)$(kubectl-hpc __complete "\${(@)words[2,CURRENT]}" 2>/dev/null)}")
  directive=\${lines[-1]}
  for line in "\${(@)lines[1,-2]}"; do
    line=\${line//:/\\\\:}
    described+=("\${line/$'\\t'/:}")
  done
  [[ $directive == :6 ]] && suffix=(-S '')
  compset -P '--*='
  _describe kubectl-hpc described "\${suffix[@]}" || { [[ $directive == :0 ]] && _files }
}
compdef _kubectl_hpc kubectl-hpc
`;

const FISH = `function __kubectl_hpc
    set -l current (commandline -ct)
    set -l lines (kubectl-hpc __complete (commandline -opc)[2..] "$current" 2>/dev/null)
    set -l flag (string match -r -- '^--[^=]+=' "$current")
    for line in (string match -v -- ':*' $lines)
        echo "$flag$line"
    end
    contains -- :0 $lines; and __fish_complete_path "$current"
end
complete -c kubectl-hpc -f -a '(__kubectl_hpc)'
`;

const SCRIPTS: Record<string, () => string> = {
  bash: () => readBeside('bash.sh', import.meta.url),
  zsh: () => ZSH,
  fish: () => FISH,
};

export function addCompletionCommand(program: Command): void {
  program
    .command('completion')
    .description("print a shell's completion script for kubectl-hpc")
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .addHelpText('after', "\n`kubectl hpc` needs none: kubectl's own completion calls kubectl_complete-hpc.")
    .addHelpText(
      'after',
      examples('completion bash > ~/.local/share/bash-completion/completions/kubectl-hpc'),
    )
    .action((shell: string) => void process.stdout.write(SCRIPTS[shell]?.() ?? ''));
}
