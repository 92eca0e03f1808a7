package jsonfile

import (
	"errors"
	"fmt"
)

const (
	// maxDepth bounds the nesting of lists and objects.
	maxDepth = 16

	// The files are objects whose large fields are lists of entries: flows, results, stimulus items.
	// An entry is decoded in one piece, so its text is bounded, in bytes.
	entryDepth   = 2
	maxEntrySize = 16 << 20

	// Two bytes of text can ask for a whole struct, so the number of values is bounded too: by an
	// allowance for the file, and one for each entry so far. A flow of 27 hops has about 120.
	spareValues    = 2_000_000
	valuesPerEntry = 200

	// maxLengths is more than the fields of any file's object.
	maxLengths = 100
)

// A gauge follows JSON text byte by byte, in constant memory, to see whether it keeps to the limits.
// It checks syntax only far enough to refuse at once what is plainly no JSON.
type gauge struct {
	maxItems int

	open            []int // the items so far in each open list or object
	quoted, escaped bool
	line            int // counted from 0
	entrySize       int
	entries, values int
	lengths         []int // of the first lists and objects at entryDepth, so that each can be allocated once
}

// A limitError is a limit that was passed, at a line.
type limitError struct {
	line int
	err  error
}

func (e *limitError) Error() string { return e.err.Error() }

// Write follows the next part of the text.
func (g *gauge) Write(text []byte) (int, error) {
	for i := g.skip(text); i < len(text); i += 1 + g.skip(text[i+1:]) {
		if err := g.step(text[i]); err != nil {
			return i, &limitError{g.line + 1, err}
		}
	}
	if g.entrySize > maxEntrySize {
		return len(text), &limitError{g.line + 1, fmt.Errorf("one entry is over %d MiB long", maxEntrySize>>20)}
	}
	return len(text), nil
}

// The bytes that mean something to the gauge inside a string, and outside one.
var (
	quotedMarks = [256]bool{0: true, '\n': true, '"': true, '\\': true}
	bareMarks   = [256]bool{0: true, '\n': true, '"': true, '[': true, ']': true, '{': true, '}': true, ',': true}
)

// skip takes the bytes at the start of text that only add to the entry's size, as most do, and returns
// their number.
func (g *gauge) skip(text []byte) (n int) {
	if g.escaped {
		return 0
	}
	marks := &bareMarks
	if g.quoted {
		marks = &quotedMarks
	}
	for n < len(text) && !marks[text[n]] {
		n++
	}
	g.entrySize += n
	return n
}

// step takes one byte. Brackets and commas count only outside strings, so it follows quotes and backslashes
// too.
func (g *gauge) step(c byte) error {
	g.entrySize++
	depth := len(g.open)
	switch {
	case c == 0:
		return errors.New("this is not a text file")
	case c == '\n':
		g.line++
	case g.escaped:
		g.escaped = false
	case g.quoted:
		g.escaped, g.quoted = c == '\\', c != '"'
	case c == '"':
		g.quoted = true
	case c == '[', c == '{':
		if depth == maxDepth {
			return fmt.Errorf("lists and objects are nested over %d deep", maxDepth)
		}
		g.open = append(g.open, 0)
		return g.count()
	case depth == 0:
		// Whatever this is, the decoder will refuse it.
	case c == ']', c == '}':
		if depth == entryDepth && len(g.lengths) < maxLengths {
			g.lengths = append(g.lengths, g.open[depth-1])
		}
		g.open = g.open[:depth-1]
	case c == ',':
		if depth <= entryDepth {
			// This comma ends an entry, or a field of the outer object.
			g.entrySize = 0
		}
		return g.count()
	}
	return nil
}

// count notes the start of an item in the innermost list or object. An empty one counts as having one.
func (g *gauge) count() error {
	depth := len(g.open)
	g.open[depth-1]++
	g.values++
	if depth == entryDepth {
		g.entries++
	}
	switch {
	case g.open[depth-1] > g.maxItems:
		return fmt.Errorf("a list has over %d items", g.maxItems)
	case g.entries > g.maxItems+spareValues:
		return fmt.Errorf("the lists have over %d items in all", g.entries-1)
	case g.values > spareValues+valuesPerEntry*g.entries:
		return fmt.Errorf("there are over %d values in only %d entries", g.values-1, g.entries)
	}
	return nil
}
