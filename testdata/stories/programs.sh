# shellcheck shell=bash
# What everyday programs do to times and names, and the misdeeds that look much like it.

# commit_metadata ends the transaction, but leaves in memory the data that delayed allocation holds back.
commit_metadata() {
	touch "$MOUNT"
	sync "$MOUNT"
}

# rotate LOG DIRECTIVE... runs logrotate on one log.
rotate() {
	printf '%s\n' "$MOUNT/$1 {" 'rotate 2' "${@:2}" '}' >"$WORK/logrotate.conf"
	logrotate -f -s "$WORK/logrotate.state" "$WORK/logrotate.conf"
}

story_programs() {
	local name source=$WORK/source
	format 8M -t ext4 -b 4096 -N 128
	for name in notes.txt bin/tool bin/helper bin/privileged; do fill "$source/$name" 3000; done
	chmod 4755 "$source/bin/privileged"
	find "$source" -exec touch -d '2019-03-14 09:26:53' {} +
	attach
	mkdir unpacked upper work log
	for name in log/compressed.log log/copied.log log/both.log ahead.txt; do fill "$name" 5000; done
	rsync -a "$source/" mirror
	touch -d '2040-01-01' ahead.txt
	commit

	# The files are logged empty, with their old times, and get their sizes when their data is flushed.
	tar -C "$source" -c . | tar -C unpacked -x
	commit_metadata
	commit
	event write unpacked/notes.txt

	touch "$source/bin"
	sleep 1.5
	touch mirror/bin/stray unpacked/bin/stray
	commit
	rsync -a --delete "$source/" mirror
	tar -C "$source" -c . | tar -C unpacked -x
	rsync -a --fsync "$source/" synced
	rotate log/compressed.log compress create
	rotate log/copied.log copytruncate
	rotate log/both.log copytruncate compress dateext
	commit

	mkdir "$WORK/merged"
	mount -t overlay -o "lowerdir=$source,upperdir=$MOUNT/upper,workdir=$MOUNT/work" overlay "$WORK/merged"
	chown 0:0 "$WORK/merged/notes.txt"
	chmod 4750 "$WORK/merged/bin/privileged"
	umount "$WORK/merged"
	rm -r work
	commit

	# A write brings an mtime that lay ahead back to the present, and touch moves one forward without a write.
	act write ahead.txt fill_at ahead.txt 0 10
	act change mirror/notes.txt touch -m -d '2020-01-01' mirror/notes.txt
	finish
}

story_misdeeds() {
	local name
	format 8M -t ext4 -b 4096 -N 128
	attach
	fill home/whole-blocks.txt 8192
	for name in {odd-size,kept-name,0,data}.txt .bash_history; do fill "home/$name" 3000; done
	for name in var/log/{auth.log,wtmp,syslog,rotated.log} tmp/{shell,planted}; do fill "$name" 3000; done
	fill home/a 100
	touch -d '2015-06-07 08:09:10.5' "$WORK/old"
	commit
	sleep 1.5

	for name in whole-blocks.txt odd-size.txt a; do
		event shredded "home/$name"
		note earlier "home/$name"
		shred -u "home/$name"
	done
	act shredded home/kept-name.txt shred -z home/kept-name.txt
	for name in var/log/{auth.log,wtmp} home/.bash_history; do act emptied_log "$name" truncate -s 0 "$name"; done
	act emptied_log var/log/syslog truncate -s 1000 var/log/syslog
	# A rotation does not excuse the loss of what was logged after it.
	cp var/log/rotated.log var/log/rotated.log.1
	commit
	sleep 1.5
	append var/log/rotated.log 100
	commit
	act emptied_log var/log/rotated.log truncate -s 0 var/log/rotated.log
	act setuid tmp/shell chmod 4755 tmp/shell
	act setuid tmp/.hidden install -m 2755 "$VIEW/tmp/shell" tmp/.hidden
	act backdate tmp/planted touch -r "$WORK/old" tmp/planted
	act backdate tmp touch -d '2015-06-07' tmp

	# None of these is a misdeed.
	: >home/data.txt
	mv home/0.txt home/00
	commit
	remove home/00
	finish
}

story_shredded_journal() {
	format 8M -t ext4 -b 1024 -N 128
	attach data=journal
	fill secret.txt 1024
	commit
	sleep 1.5
	note earlier secret.txt
	shred -u secret.txt
	finish
}

# An inode serves three files within one fast commit. Linux logs the second one's unlink, but not its creation.
story_fast_reuse() {
	format 12M -t ext4 -b 4096 -N 128 -O fast_commit
	attach
	mkdir spool
	fill kept.txt 3000
	fill old.txt 3000
	commit
	append kept.txt 100
	sync kept.txt
	commit

	event delete old.txt
	remove old.txt
	fill spool/brief.txt 3000
	mv spool/brief.txt spool/moved.txt
	rm spool/moved.txt
	fill new.txt 3000
	event create new.txt
	sync new.txt
	cut_power
}

# A folder is emptied in one fast commit and removed in the next, where a file takes its inode.
# A file is renamed in each, and a new folder is filled. A later transaction then writes over the first of the two.
story_fast_overwritten() {
	local path
	format 12M -t ext4 -b 4096 -N 128 -O fast_commit
	attach
	for path in spool/{first,second}.txt kept.txt one.txt; do fill "$path" 3000; done
	commit
	append kept.txt 100
	sync kept.txt
	commit

	for path in spool/first.txt spool/second.txt spool; do event delete "$path"; done
	remove spool/first.txt
	mv one.txt two.txt
	append kept.txt 100
	sync kept.txt
	remove spool
	fill heir.txt 3000
	mv two.txt three.txt
	event rename three.txt one.txt
	fill made/within.txt 3000
	sync heir.txt
	commit

	append kept.txt 100
	sync kept.txt
	finish
}
