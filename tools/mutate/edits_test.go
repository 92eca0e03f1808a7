package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/gen"
)

func TestOnlyLogicIsEdited(t *testing.T) {
	files := []gen.File{{Path: "rtl/pcsq_x.sv", Data: []byte(`module x #(parameter int W = 1 + 1) (input logic [W-1:0] a);
  function automatic logic [W-1:0] mask(input int n);
    mask = 1 << n;
  endfunction
  localparam int V = W + mask(1);
  assign b = a[W-1] && !c;  // a + b
  if (W > 1) begin : g_wide
    y #(.W(W + 1)) u_y (.p(a - (W + 1)'(1)));
  end
  always_ff @(posedge clk) for (int i = 0; i < W; i++) if (a <= 2) d[i+1] <= a;
` + "`ifndef SYNTHESIS\n`ifdef FORMAL\n`endif\n  always_ff @(posedge clk) if (!rst) assert (a != b);\n`endif\nendmodule\n")}}
	mutants := findMutants(files)
	var names []string
	for _, m := range mutants {
		names = append(names, m.name)
	}
	want := []string{
		"x.sv: assign b = a[W-1] «&&→||» !c;", "x.sv: assign b = a[W-1] && «!→»c;",
		"x.sv: y #(.W(W + 1)) u_y (.p(a «-→+» (W + 1)'(1)));",
		"x.sv: always_ff @(posedge clk) for (int i = 0; i < W; i++) if (a «<=→<» 2) d[i+1] <= a;",
	}
	if diff := cmp.Diff(want, names); diff != "" {
		t.Error(diff)
	}
	const both = "b = mutation::chosen == 'h5eed0001 ? (a[W-1]  ||  !c) : mutation::chosen == 'h5eed0002 ? (a[W-1] &&   c) : (a[W-1] && !c);"
	if got := string(withSwitches(files, mutants)[1].Data); !strings.Contains(got, both) {
		t.Error(got)
	}
}
