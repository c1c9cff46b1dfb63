# One column of any file that `elb match` reads, and a pattern file with its own norm and thresholds.
name: file
source: file
path: null
pattern: null
threshold_scale: 1  # multiplies every threshold
label: null  # by default, the column and the file's name
# As the options of `elb match`; each is found by default.
column: null
time_column: null
delimiter: null
decimal: null
encoding: null
blank_lines: null
sheet: null
bad_lines: null
gap: null  # a marker, or a list of them
where: null  # 'COLUMN=VALUE' in quotes, or a list of them
sort: null
skip_lines: null
member: null
rate: null
