//! The macro that gives a protocol its blocking and its async client from one list of calls.

/// Declares `Client` and `AsyncClient` for a protocol.
///
/// `tasks` rows read `fn name[generics](arguments) -> Output = task;`, and `walks` rows
/// `fn name[generics](arguments) -> Walk = walk;`. Each row is a method of both clients. A
/// task may read the protocol's settings under the name that `calls for` gives it.
#[doc(hidden)]
#[macro_export]
macro_rules! clients {
    (
        protocol: $default:ty, refusal: $refusal:ty;
        $($calls:tt)*
    ) => {
        $crate::clients!(@client
            /// A blocking client for one device. `L` is a [`Link`](crate::Link), or a borrowed
            /// one where several devices share a port.
            Client, Transport, Stream, [], [],
            $default, $refusal,
            $($calls)*
        );

        #[cfg(feature = "async")]
        $crate::clients!(@client
            /// An async client for one device, with the same calls as [`Client`]. Any call may be
            /// dropped: see [`AsyncTransport`](crate::link::AsyncTransport).
            AsyncClient, AsyncTransport, AsyncStream, [async], [.await],
            $default, $refusal,
            $($calls)*
        );
    };

    (@client
        $(#[$meta:meta])* $client:ident, $transport:ident, $stream:ident, $async:tt, $await:tt,
        $default:ty, $refusal:ty,
        $(#[$new_meta:meta])*
        fn new[$($new_generics:tt)*]($($new_argument:ident: $new_type:ty),*) -> $new_protocol:ty = $new:expr;
        calls for[$($generics:tt)*] $protocol:ident: $protocol_type:ty;
        tasks { $(
            $(#[$task_meta:meta])*
            fn $task:ident $task_generics:tt $task_arguments:tt -> $output:ty = $task_body:expr;
        )* }
        walks { $(
            $(#[$walk_meta:meta])*
            fn $walk:ident [$($walk_generics:tt)*] ($($walk_argument:ident: $walk_type:ty),*) -> $walker:ty = $walk_body:expr;
        )* }
    ) => {
        $(#[$meta])*
        #[derive(Debug)]
        pub struct $client<L, P: $crate::link::Protocol = $default> {
            link: L,
            session: $crate::link::Session<P>,
        }

        impl<L, $($new_generics)*> $client<L, $new_protocol> {
            $(#[$new_meta])*
            #[inline]
            pub const fn new(link: L, $($new_argument: $new_type),*) -> Self {
                Self::with_protocol(link, $new)
            }
        }

        impl<L, P: $crate::link::Protocol> $client<L, P> {
            /// A client that frames its requests with `protocol`.
            #[inline]
            pub const fn with_protocol(link: L, protocol: P) -> Self {
                Self { link, session: $crate::link::Session::new(protocol) }
            }

            /// The framing, with the device's address.
            pub fn protocol(&mut self) -> &mut P {
                self.session.protocol()
            }

            /// The link.
            pub fn link(&mut self) -> &mut L {
                &mut self.link
            }

            /// Gives back the link.
            pub fn release(self) -> L {
                self.link
            }
        }

        impl<L: $crate::link::$transport, $($generics)*> $client<L, $protocol_type> {
            $crate::clients!(@run $async $await $refusal);

            $crate::clients!(@task $async $await $refusal, $protocol,
                /// Sends one request, and returns its reply.
                request [O: $crate::link::Operation<$refusal>] (operation: O)
                    -> O::Reply<'_> = $crate::link::Once::new(operation)
            );

            /// Starts any walk.
            #[inline]
            pub fn walk<W: $crate::link::Walk<Refusal = $refusal>>(&mut self, walk: W) -> $crate::link::$stream<'_, L, $protocol_type, W> {
                $crate::link::$stream::new(&mut self.link, &mut self.session, walk)
            }

            $($crate::clients!(@task $async $await $refusal, $protocol,
                $(#[$task_meta])* $task $task_generics $task_arguments -> $output = $task_body
            );)*

            $(
                $(#[$walk_meta])*
                #[inline]
                pub fn $walk<$($walk_generics)*>(&mut self, $($walk_argument: $walk_type),*)
                    -> $crate::link::$stream<'_, L, $protocol_type, $walker>
                {
                    self.walk($walk_body)
                }
            )*
        }
    };

    (@erase [] $task:expr, $refusal:ty) => {
        $task as &mut dyn $crate::link::Procedure<Refusal = $refusal>
    };

    (@erase [async] $task:expr, $refusal:ty) => {
        $task
    };

    (@run [$($async:tt)*] [$($await:tt)*] $refusal:ty) => {
        /// Runs any task to its end.
        #[inline]
        pub $($async)* fn run<T: $crate::link::Task<Refusal = $refusal>>(&mut self, mut task: T)
            -> ::core::result::Result<T::Output<'_>, $crate::link::Error<L::Error, $refusal>>
        {
            self.link.drive(&mut self.session.exchange($crate::clients!(@erase [$($async)*] &mut task, $refusal)))$($await)*?;
            task.finish(self.session.data()).map_err($crate::link::Error::widen)
        }
    };

    (@task [$($async:tt)*] [$($await:tt)*] $refusal:ty, $protocol:ident,
        $(#[$meta:meta])* $name:ident [$($generics:tt)*] ($($argument:ident: $type:ty),*) -> $output:ty = $body:expr
    ) => {
        $(#[$meta])*
        #[inline]
        pub $($async)* fn $name<$($generics)*>(&mut self, $($argument: $type),*)
            -> ::core::result::Result<$output, $crate::link::Error<L::Error, $refusal>>
        {
            #[allow(unused_variables, reason = "few calls look at the protocol")]
            let $protocol = self.session.protocol();
            let task = $body;
            self.run(task)$($await)*
        }
    };
}

/// Compiles a file of tests twice, as modules `blocking` and `asynchronous`. In it, `Client` is
/// that driver's client, `wait` completes one of its calls, and `serve` answers as a device.
#[doc(hidden)]
#[macro_export]
macro_rules! on_both_drivers {
    ($protocol:ident, $file:literal) => {
        mod blocking {
            use $protocol::Client;

            fn wait<T>(result: T) -> T {
                result
            }

            #[allow(unused_macros, reason = "not every file tests a device")]
            macro_rules! serve {
                ($link:expr, $responder:expr) => {
                    $link.serve($responder)
                };
            }

            include!($file);
        }

        mod asynchronous {
            use ::embassy_futures::block_on as wait;
            use $protocol::AsyncClient as Client;

            #[allow(unused_macros, reason = "not every file tests a device")]
            macro_rules! serve {
                ($link:expr, $responder:expr) => {
                    wait($link.serve_async($responder))
                };
            }

            include!($file);
        }
    };
}
