package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

var builtInRules = map[string]sluice.Rules{"rdfs": sluice.RDFS(), "owl2rl": sluice.OWL2RL()}

// ruleFlags is the flags that say which derived facts a command sees.
type ruleFlags struct {
	names    []string
	asserted bool
	files    map[string]*request // set by read
}

func (f *ruleFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.names, "rules", nil,
		"also see what follows by rdfs, owl2rl, or the CONSTRUCT queries in a `FILE`, without writing it (repeatable)")
	cmd.Flags().BoolVar(&f.asserted, "asserted", false, "leave out the facts that a store has derived")
}

// read reads the files. They are parsed only once the data is at hand, whose prefixes they may use.
func (f *ruleFlags) read(cmd *cobra.Command, encoding encodingFlag, base iriFlag) error {
	f.files = map[string]*request{}
	for _, name := range f.names {
		if _, isBuiltIn := builtInRules[name]; isBuiltIn || f.files[name] != nil {
			continue
		}
		file := &request{kind: "rules", file: name, encoding: encoding, base: base}
		var err error
		if file.text, err = file.readFile(cmd); errors.Is(err, fs.ErrNotExist) {
			return usage("--rules %s: expected rdfs, owl2rl, or a file that exists", name)
		} else if err != nil {
			return err
		}
		if file.baseOfText, err = file.baseIRI(); err != nil {
			return err
		}
		f.files[name] = file
	}
	return nil
}

// parse returns all the rules, for a dataset.
func (f *ruleFlags) parse(dataset sluice.Dataset) (all sluice.Rules, _ error) {
	known, err := dataset.Prefixes()
	if err != nil {
		return all, err
	}
	for i, name := range f.names {
		if slices.Contains(f.names[:i], name) {
			continue
		}
		rules := builtInRules[name]
		if file := f.files[name]; file != nil {
			rules, err = sluice.ParseRules(file.fileName(), file.text, sluice.Base(file.baseOfText), sluice.Prefixes(known))
			if err != nil {
				return all, fmt.Errorf("reading the rules: %w", err)
			}
		}
		all = all.And(rules)
	}
	return all, nil
}

func (f *ruleFlags) optionsFor(dataset sluice.Dataset) (options []sluice.QueryOption, _ error) {
	if f.asserted {
		options = append(options, sluice.AssertedOnly())
	}
	if len(f.names) == 0 {
		return options, nil
	}
	rules, err := f.parse(dataset)
	return append(options, sluice.WithRules(rules)), err
}
