package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

// folder is the flag --db of a command that works on one store.
type folder string

func (f *folder) Set(dir string) error {
	switch {
	case *f != "" && *f != folder(dir): // shell completion parses the flags twice
		return errors.New("this command takes only one store")
	case dir == "":
		return errors.New("expected the name of a folder")
	}
	*f = folder(dir)
	return nil
}

func (f folder) String() string { return string(f) }
func (folder) Type() string     { return "DIR" }

// storeFlag gives a command the flag --db, which it cannot do without.
func storeFlag(cmd *cobra.Command) *folder {
	dir := new(folder)
	cmd.Flags().Var(dir, "db", "the folder of the store")
	_ = cmd.MarkFlagRequired("db") // it fails only for a flag that does not exist
	return dir
}

// read runs work on the store without its lock, so that a writer can go on beside it.
func (f folder) read(work func(*sluice.DB) error) error { return f.with(work, sluice.ReadOnly()) }

// write runs work on the store, which must exist, with its lock.
func (f folder) write(work func(*sluice.DB) error) error { return f.with(work, sluice.MustExist()) }

func (f folder) with(work func(*sluice.DB) error, options ...sluice.Option) error {
	db, err := sluice.Open(string(f), options...)
	if err != nil {
		return err
	}
	return errors.Join(work(db), db.Close())
}
