package main

import (
	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) completion() *cobra.Command {
	shells := []string{"bash", "zsh", "fish", "powershell"}
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print a script that completes commands, flags and profiles",
		Example: `source <(oauthctl completion bash)
oauthctl completion zsh >"${fpath[1]}/_oauthctl"
oauthctl completion fish >~/.config/fish/completions/oauthctl.fish
oauthctl completion powershell | Out-String | Invoke-Expression`,
		Annotations: map[string]string{manual.Offline: ""},
		Args:        arguments(1, 1),
		ValidArgs:   shells,
		RunE: func(cmd *cobra.Command, args []string) error {
			shell, err := settings.Choose(args[0], shells)
			switch root, out := cmd.Root(), a.Terminal.Out; shell {
			case "bash":
				return root.GenBashCompletionV2(out, true)
			case "zsh":
				return root.GenZshCompletion(out)
			case "fish":
				return root.GenFishCompletion(out, true)
			case "powershell":
				return root.GenPowerShellCompletionWithDesc(out)
			}
			return problem.New(problem.Usage, "the shell: %w", err)
		},
	}
}
