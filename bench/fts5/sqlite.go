//go:build fts5

package main

/*
#cgo LDFLAGS: -lsqlite3
#include <sqlite3.h>
#include <stdlib.h>

// run reads every cell of a statement's rows in one call, so that SQLite's time has no calls from Go in it. It keeps the
// first two columns as numbers. It returns the number of rows, or -1.
static int run(sqlite3_stmt *s, const char *argument, double *numbers) {
	int rows = 0, status;
	if (argument) sqlite3_bind_text(s, 1, argument, -1, SQLITE_TRANSIENT);
	for (; (status = sqlite3_step(s)) == SQLITE_ROW; rows++) {
		for (int c = 0; c < sqlite3_column_count(s); c++) {
			if (c < 2) numbers[2 * rows + c] = sqlite3_column_double(s, c);
			else sqlite3_column_text(s, c);
		}
	}
	sqlite3_reset(s);
	return status == SQLITE_DONE ? rows : -1;
}
*/
import "C"

import (
	"fmt"
	"log"
	"regexp"
	"strings"
	"unsafe"
)

// asciiWord is what Unicode's word segmentation comes to in ASCII, written without Sluice's code: runs of letters and
// digits, joined by one of :.' between letters, and by one of ,;.' between digits.
var asciiWord = regexp.MustCompile(`(?:[a-z]+(?:[:.'][a-z]+)*|[0-9]+(?:[,;.'][0-9]+)*|_)+`)

func wordsOf(text string) (words []string) {
	for _, word := range asciiWord.FindAllString(strings.ToLower(text), -1) {
		if strings.Trim(word, "_") != "" {
			words = append(words, word)
		}
	}
	return words
}

// peer is an FTS5 table in memory. No tokenizer of FTS5 knows Unicode's rules, so it indexes the words of each gloss with
// spaces between them, and keeps the gloss itself in a second column.
type peer struct {
	db      *C.sqlite3
	numbers []C.double
}

func newPeer(glosses []string) *peer {
	p := &peer{numbers: make([]C.double, 2*len(glosses))}
	name := C.CString(":memory:")
	defer C.free(unsafe.Pointer(name))
	var db *C.sqlite3
	if C.sqlite3_open(name, &db) != C.SQLITE_OK {
		log.Fatal("SQLite does not open")
	}
	p.db = db
	p.execute(`CREATE VIRTUAL TABLE glosses USING fts5(words, gloss UNINDEXED, tokenize = "ascii tokenchars ':.'',;_'")`)
	p.execute("BEGIN")
	quote := strings.NewReplacer("'", "''").Replace
	for i, gloss := range glosses {
		p.execute(fmt.Sprintf("INSERT INTO glosses(rowid, words, gloss) VALUES (%d, '%s', '%s')", i, quote(strings.Join(wordsOf(gloss), " ")), quote(gloss)))
	}
	p.execute("COMMIT")
	p.execute("INSERT INTO glosses(glosses) VALUES ('optimize')")
	return p
}

func (p *peer) fail() { log.Fatal("SQLite: ", C.GoString(C.sqlite3_errmsg(p.db))) }

func (p *peer) statement(sql string) (s *C.sqlite3_stmt) {
	text := C.CString(sql)
	defer C.free(unsafe.Pointer(text))
	if C.sqlite3_prepare_v2(p.db, text, -1, &s, nil) != C.SQLITE_OK {
		p.fail()
	}
	return s
}

func (p *peer) execute(sql string) {
	s := p.statement(sql)
	defer C.sqlite3_finalize(s)
	if C.run(s, nil, nil) < 0 {
		p.fail()
	}
}

// prepare returns a searcher for a statement whose columns are the row, its score and perhaps more.
func (p *peer) prepare(sql string) searcher {
	s := p.statement(sql)
	return func(search string, use func(gloss int, score float64)) {
		argument := C.CString(search)
		defer C.free(unsafe.Pointer(argument))
		rows := int(C.run(s, argument, &p.numbers[0]))
		if rows < 0 {
			p.fail()
		}
		for i := 0; i < rows && use != nil; i++ {
			use(int(p.numbers[2*i]), -float64(p.numbers[2*i+1]))
		}
	}
}

func peerVersion() string { return C.GoString(C.sqlite3_libversion()) }
