# shellcheck shell=bash
# Files whose blocks, inodes or names went to something else.

story_reuse() {
	local name
	format 8M -t ext4 -b 4096 -N 128
	attach
	for name in wholly partly freed-again untouched inode-reused; do fill "home/$name.dat" 40960; done
	mkdir new
	take_free_space ballast

	remove home/wholly.dat
	commit
	fill new/over-wholly.dat 40960
	commit

	remove home/freed-again.dat
	commit
	fill new/passing.dat 40960
	commit

	remove home/partly.dat
	commit
	fill new/over-partly.dat 16384
	commit

	remove new/passing.dat home/inode-reused.dat
	commit
	touch new/heir-{1,2}
	commit
	remove home/untouched.dat
	finish
	expect survives none home/{wholly,freed-again}.dat
	expect survives some home/partly.dat
	expect survives all home/{untouched,inode-reused}.dat new/passing.dat
}

story_wrapped() {
	local round
	format 8M -t ext4 -b 1024 -N 256 -J size=1
	attach
	mkdir spool{0..3}
	for round in {1..150}; do
		fill "spool$((round % 4))/job-$round.dat" $((500 + round * 7919 % 12000))
		((round < 3)) || append "spool$(((round - 2) % 4))/job-$((round - 2)).dat" 1100
		((round < 21 || round % 10 == 0)) || remove "spool$((round % 4))/job-$((round - 20)).dat"
		commit
	done
	remove spool1
	finish
}

story_trimmed() {
	format 8M -t ext4 -b 4096 -N 128
	attach
	removed_tree
	fstrim "$MOUNT"
	finish
	expect survives none home/long.dat
}

story_replaced() {
	local held
	format 8M -t ext4 -b 4096 -N 128
	attach
	fill home/essay.txt 9000
	fill home/held.dat 30000
	fill var/app.log 14000
	commit
	fill home/.essay.txt.swp 10000
	commit
	note deleted home/essay.txt
	mv home/.essay.txt.swp home/essay.txt
	commit

	exec {held}<>home/held.dat
	remove home/held.dat
	commit
	truncate -s 4096 "/proc/self/fd/$held"
	commit
	exec {held}>&-
	commit

	note earlier var/app.log
	: >var/app.log
	finish
}
