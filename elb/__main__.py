from elb.cli.main import main

raise SystemExit(main())
