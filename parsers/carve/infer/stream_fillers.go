package infer

import "math"

// fillerReach is how many files after its surroundings a file that filled a hole may have been made.
const fillerReach = 16

// nearby is the files that may have filled a hole: those made soon after the last file before it that lies in turn.
type nearby struct {
	*stream
	at    int
	after int32 // the place in the sequence of that last file
	total float64
}

// nearbyFiles goes by the last round. It reports false for an item that fills no hole, or whose surroundings are not
// known yet.
func (st *stream) nearbyFiles(at int) (n nearby, known bool) {
	const farthest = 8
	for i := at - 1; st.items[at].mayFill() && i >= max(0, at-farthest); i-- {
		if it := st.items[i]; it.file >= 0 && !it.mayFill() {
			n = nearby{stream: st, at: at, after: it.file}
			for j := n.after + 1; j < n.end(); j++ {
				n.total += n.weight(j)
			}
			return n, true
		}
	}
	return n, false
}

func (it item) mayFill() bool { return it.role == filler || it.role == holeFiller }

func (n nearby) end() int32 { return min(n.after+1+fillerReach, int32(len(n.sequence))) }

func (n nearby) weight(j int32) float64 {
	const falling, taken = 0.8, 0.02
	if j <= n.after || j >= n.end() || !n.sequence[j].lost() {
		return 0
	}
	weight := n.prior[j] * math.Pow(falling, float64(j-n.after-1))
	if placed := int(n.placed[j]); placed >= 0 && placed != n.at {
		weight *= taken
	}
	return weight
}

// entry returns the chance that the hole was filled by some file, from the chance that any other stray would be it.
func (n nearby) entry(j int32, anywhere float64) float64 {
	const distant = 0.1
	return (n.weight(j) + distant*anywhere) / (n.total + distant)
}
