// Command copies writes several copies of the WatDiv data as N-Triples, with the entities of each copy
// but the first renamed. It is fast enough not to slow the load that reads it.
//
//	copies N FILE
package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
)

// In WatDiv's namespace, the names of entities start with a capital letter, and those of predicates do not.
const namespace = "/~galuc/wsdbm/"

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "copies:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 2 {
		return errors.New("usage: copies N FILE")
	}
	n, err := strconv.Atoi(args[0])
	if err != nil || n < 1 || n > 100 {
		return errors.New("the number of copies must be from 1 to 100")
	}
	for i := range n {
		if err := write(args[1], i); err != nil {
			return err
		}
	}
	return nil
}

func write(path string, number int) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	buffer, rest := make([]byte, 1<<20), 0
	for {
		n, err := file.Read(buffer[rest:])
		if n == 0 {
			if errors.Is(err, io.EOF) {
				_, err = os.Stdout.Write(buffer[:rest])
			}
			return err
		}
		lines := buffer[:bytes.LastIndexByte(buffer[:rest+n], '\n')+1]
		rename(lines, number)
		if _, err := os.Stdout.Write(lines); err != nil {
			return err
		}
		rest = copy(buffer, buffer[len(lines):rest+n])
	}
}

// rename replaces the last two letters of the namespace by the number of the copy. The first copy is searched
// like the others, so that each costs the same.
func rename(text []byte, number int) {
	for {
		i := bytes.IndexByte(text, '~')
		if i < 1 || len(text) < i+len(namespace) {
			return
		}
		name := i - 1 + len(namespace)
		if string(text[i-1:name]) == namespace && text[name]-'A' < 26 && number > 0 {
			text[name-3], text[name-2] = byte('0'+number/10), byte('0'+number%10)
		}
		text = text[i+1:]
	}
}
