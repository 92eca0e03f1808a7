package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pcsq/gen"
	"pcsq/internal/tool"
)

// This file has Yosys compare a mutant's module with the original. Registers, memories and instances are cut
// out, and the logic between them must be the same for all their values. That is sound, and takes a second,
// but misses a mutant that differs only in states which are never reached. Such a one needs an argument.

// localSwitch takes the place of the switch package, whose value comes from C++.
const localSwitch = "mutant_chosen"

// equivalents returns those of the mutants that are equivalent in every instance of their module.
func (s *subject) equivalents(ctx context.Context, mutants []mutant) (proved []mutant, err error) {
	files, mutants := s.withLocalSwitches(mutants)
	if len(mutants) == 0 {
		return nil, nil
	}
	err = inFolder(files, func(dir string, names []string) error {
		elaborate := fmt.Sprintf("read_verilog -sv -defer %s; hierarchy -top %s; write_rtlil all.il", strings.Join(names, " "), s.top())
		if _, err := tool.Output(ctx, dir, "yosys", "-q", "-p", elaborate); err != nil {
			return err
		}
		netlist, err := os.ReadFile(filepath.Join(dir, "all.il"))
		if err != nil {
			return err
		}
		for i, m := range mutants {
			// Each set of parameters gives a module of its own.
			variant := regexp.MustCompile(`(?m)^module (\S*\\` + s.design.Name + "_" + m.module() + `(?:\\\S*)?)$`)
			script, variants := "read_rtlil all.il\ndesign -save all\n", variant.FindAllSubmatch(netlist, -1)
			for _, name := range variants {
				script += fmt.Sprintf(comparison, name[1], localSwitch, switchValue(i+1))
			}
			if err := os.WriteFile(filepath.Join(dir, "compare.ys"), []byte(script), 0o644); err != nil {
				return err
			}
			log, err := tool.Output(ctx, dir, "yosys", "compare.ys")
			if err != nil {
				return err
			}
			if len(variants) > 0 && strings.Count(log, "no model found: SUCCESS") == len(variants) {
				proved = append(proved, m)
			}
		}
		return nil
	})
	return proved, err
}

// comparison is the Yosys script for a module, its switch and the mutant's value of that. The registers and
// memories become one more instance, and the pins of every instance become the module's own.
const comparison = `design -load all
rename %[1]s original
proc -norom original
expose -input original/w:%[2]s
memory_collect original
setattr -set submod "state" original/t:$dff original/t:$mem_v2
submod original
expose -evert original/c:*
copy original edited
delete -port original/w:%[2]s edited/w:%[2]s
cd original
connect -set %[2]s 0
cd edited
connect -set %[2]s %[3]d
cd
miter -equiv -flatten original edited both
opt -fast -keepdc both
sat -prove trigger 0 -timeout 20 both
`

// withLocalSwitches is withSwitches with a wire of each module's own as the switch. It leaves out the mutants
// of a package, which can have no wire.
func (s *subject) withLocalSwitches(all []mutant) (files []gen.File, mutants []mutant) {
	const endOfPorts = "\n);\n"
	mutants = slices.DeleteFunc(slices.Clone(all), func(m mutant) bool {
		return !strings.Contains(string(s.files[m.file].Data), endOfPorts)
	})
	files = withSwitches(s.files, mutants)[1:]
	for i, f := range files {
		source := strings.ReplaceAll(string(f.Data), "mutation::chosen", localSwitch)
		files[i].Data = []byte(strings.Replace(source, endOfPorts, endOfPorts+"  wire [31:0] "+localSwitch+";\n", 1))
	}
	return files, mutants
}
