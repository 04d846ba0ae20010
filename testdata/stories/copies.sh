# shellcheck shell=bash
# Times that move backwards, innocently or not.

story_backdating() {
	format 8M -t ext4 -b 4096 -N 128
	fill "$WORK/source/tree/large.dat" 900000
	fill "$WORK/source/tree/small.dat" 900
	find "$WORK/source" -exec touch -d '2015-06-07 08:09:10' {} +
	tar -C "$WORK/source" --sort=name -cf "$WORK/tree.tar" tree
	attach
	# A commit falls in the middle of the extraction, which then takes a while.
	{
		head -c 400000 "$WORK/tree.tar"
		sleep 0.5
		commit
		sleep 3
		tail -c +400001 "$WORK/tree.tar"
	} | tar -x
	commit

	act create auth.log fill auth.log 300
	act write auth.log append auth.log 100
	append auth.log 100
	act backdate auth.log touch -d '2019-01-01' auth.log
	act create empty touch empty
	act backdate empty touch -r tree/small.dat empty
	finish
}
