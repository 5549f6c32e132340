package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// addCompletions tells the shell what can follow each flag of a command, going by what its help calls the value.
func addCompletions(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		var choices []string
		directive := cobra.ShellCompDirectiveNoFileComp
		if value, ok := flag.Value.(interface{ choices() []string }); ok {
			choices = value.choices()
		}
		switch placeholder, _ := pflag.UnquoteUsage(flag); placeholder {
		case "DIR":
			directive = cobra.ShellCompDirectiveFilterDirs
		case "FILE":
			directive = cobra.ShellCompDirectiveDefault
		}
		_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(choices, directive)) // it fails only if the flag has one
	})
	if cmd.ValidateArgs([]string{"file"}) != nil {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
}
