package jsonfile

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

func nested(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }

var cases = map[string]string{
	`[[1,2,3],[1,2,3],"a,b,c,\",[[,\\"]`: "<nil>",
	nested(16):                           "<nil>",
	nested(17):                           "f:1: lists and objects are nested over 16 deep",
	"[[1,2],\n[],\n2,\n3]":               "f:3: a list has over 3 items",
	`[{"a":1,"b":2,"c":3,"d":4}]`:        "f:1: a list has over 3 items",
	"[\n1 2]":                            "f:2: invalid character",
	"\n\n{}":                             "f:3: json: cannot unmarshal",
	"]],":                                "f:1: invalid character",
}

func TestDecode(t *testing.T) {
	for text, want := range cases {
		if got := fmt.Sprint(Decode("f", text, 3, new([]any))); !strings.HasPrefix(got, want) {
			t.Errorf("%q: %s, want %s", text, got, want)
		}
	}
}

// tooLarge finds by the library's tokens whether sound JSON passes a limit.
func tooLarge(d *json.Decoder, depth int) bool {
	token, _ := d.Token()
	open, isOpen := token.(json.Delim)
	for items := 1; isOpen && d.More(); items++ {
		if open == '{' {
			_, _ = d.Token()
		}
		if items > 3 || tooLarge(d, depth+1) {
			return true
		}
	}
	if isOpen {
		_, _ = d.Token()
	}
	return isOpen && depth > maxDepth
}

func FuzzDecode(f *testing.F) {
	for text := range cases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d := json.NewDecoder(strings.NewReader(text))
		d.UseNumber()
		want := !json.Valid([]byte(text)) || tooLarge(d, 1)
		if err := Decode("f", text, 3, new(json.RawMessage)); (err != nil) != want {
			t.Errorf("the error is %v; want one: %t", err, want)
		}
	})
}
