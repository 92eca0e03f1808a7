package yamlfile

import (
	"regexp"
	"strings"
)

var (
	typography = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u200b", "")
	// A line's indent, its list marks, a key, and what follows the colon.
	keyLine     = regexp.MustCompile(`^( *)((?:- +)*)([A-Za-z_][\w -]*:)(.*)$`)
	curlyQuotes = regexp.MustCompile(`([:,\[{-]\s*)[“„‘]([^“”„‘’"\\]*)[”“’](\s*(?:[,\]}#]|$))`)
)

// mend rewrites slips of typing that YAML would refuse or misread, and that have one meaning: tabs
// as indents, no space after a key, curly quotes, and a key indented below a finished line.
func mend(text string) string {
	lines := strings.Split(typography.Replace(text), "\n")
	open := 0      // brackets
	finished := -1 // the column of the last key, if its value ended on its line
	block := -1    // the column of a key whose value is a block of text
	first := true
	for i, line := range lines {
		body := strings.TrimLeft(line, " \t")
		indent := len(line) - len(body) + 3*strings.Count(line[:len(line)-len(body)], "\t")
		switch {
		case block >= 0 && (indent > block || body == ""):
			continue
		case body == "" || body[0] == '#':
			lines[i] = body
			continue
		}
		line, block = strings.Repeat(" ", indent)+curlyQuotes.ReplaceAllString(body, `$1"$2"$3`), -1
		value, before := line, finished
		finished = -1
		if m := keyLine.FindStringSubmatch(line); m != nil && open == 0 && (m[2] == "" || startsBlank(m[4])) {
			if m[2] == "" && before >= 0 && indent > before {
				indent = before
			} else if m[2] == "" && first {
				indent = 0
			}
			line, value = strings.Repeat(" ", indent)+m[2]+m[3]+" "+m[4], strings.TrimSpace(m[4])
			switch column := indent + len(m[2]); {
			case value == "" || strings.ContainsAny(value[:1], "#&!"):
			case strings.ContainsAny(value[:1], "|>"):
				block = column
			default:
				finished = column
			}
		}
		if value = strings.TrimLeft(value, " -"); open > 0 || strings.IndexAny(value, "[{") == 0 {
			value, _, _ = strings.Cut(value, " #")
			open = max(0, open+strings.Count(value, "[")+strings.Count(value, "{")-strings.Count(value, "]")-strings.Count(value, "}"))
		}
		lines[i], first = line, first && body == "---"
	}
	return strings.Join(lines, "\n")
}

func startsBlank(text string) bool { return text == "" || text[0] == ' ' || text[0] == '\t' }
