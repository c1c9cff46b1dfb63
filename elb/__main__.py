from elb.cli.process import main

raise SystemExit(main())
