package problem

// A Hint is a likely cause, or a remedy.
type Hint struct {
	Text string
	// Flags are the changes that it proposes. Whoever shows it adds the whole command.
	Flags []Flag
	// AtLogin says that, where a stored login is in use, the command is a new login.
	AtLogin bool
}

// A Flag is one change to a command line.
type Flag struct {
	Name, Value string
	Action      Action
	// Optional is left out of a command that does not take it.
	Optional bool
}

// An Action is what is done with a flag.
type Action int

// The actions.
const (
	ActionSet    Action = iota // give it Value, or for a switch turn it on
	ActionFill                 // give it a value that only the user knows; Value stands in for that
	ActionRepeat               // give it Value, which may be in effect already without being on the command line
	ActionDrop                 // leave it out; Value undoes it where a profile or variable sets it
)

// Set proposes a value for a flag.
func Set(name, value string) Flag { return Flag{Name: name, Value: value, Action: ActionSet} }

// On proposes a switch.
func On(name string) Flag { return Flag{Name: name, Value: "true", Action: ActionSet} }

// Fill proposes a flag whose value the user has to fill in.
func Fill(name, placeholder string) Flag {
	return Flag{Name: name, Value: placeholder, Action: ActionFill}
}

// Drop proposes to leave a flag out. neutral is the value that is as good as none.
func Drop(name, neutral string) Flag { return Flag{Name: name, Value: neutral, Action: ActionDrop} }
